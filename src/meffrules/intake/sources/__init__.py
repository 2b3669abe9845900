"""What are this container's headers and cells?"""
