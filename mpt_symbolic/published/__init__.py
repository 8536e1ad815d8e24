"""Algorithms 1 to 3 of Ren and Duan, and the three cases that they were published with."""
