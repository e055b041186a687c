"""Do programs that others wrote read a copy as they read the original?"""
