"""Which events do these rows give, under this layout?"""
