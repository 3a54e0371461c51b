"""The algorithms that came before LLP, written to be read beside a textbook and not for speed.

`mpref[i]` is man i's list of women, and `rank[z][i]` is his position in woman z's list, absent if she does
not list him. People are numbered from 0 and positions from 1. G[i] is one past his list when he is single.
"""
