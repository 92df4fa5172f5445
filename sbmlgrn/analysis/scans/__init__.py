"""How do equilibria and limit cycles change along one parameter?"""
