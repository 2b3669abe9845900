"""What was earned: in an observation, a session, a month?"""
