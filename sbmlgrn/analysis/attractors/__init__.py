"""Where does the model end up, and does the logic have those places too?"""
