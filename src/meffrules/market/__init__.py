"""What did the member show or trade, and what did MEFF declare?"""
