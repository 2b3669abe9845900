"""What does an instruction ask and grant?"""
