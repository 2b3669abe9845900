"""When is the market open?"""
