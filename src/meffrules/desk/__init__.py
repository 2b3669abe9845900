"""Why, and what next?"""
