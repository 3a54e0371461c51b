"""Linearity verdicts: is a constraint closed under meet, and is a user's forbidden predicate right?"""
