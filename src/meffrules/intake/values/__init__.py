"""What number, time, id or account is in this cell?"""
