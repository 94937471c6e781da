"""Does a plot tell the truth about what it is coloured by?"""
