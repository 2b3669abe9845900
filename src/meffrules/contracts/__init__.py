"""What does this code mean, what are its terms, when does it expire? (C-EX-DF-07/2015)"""
