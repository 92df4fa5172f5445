"""What do cells do, when each has only so many molecules?"""
