"""A solution for the people that it concerns: in plain words, as a page or a workbook, and with its reasons.

words        names, counts and percentages as text
account      who holds what, with names as they are shown and split items taken together
obstacles    what stands between an agent and an item
ties         swaps that are equally good
summary      the whole answer in sentences and tallies; the terminal, the page and the workbook share them
statements   one agent's part, without anyone else's values
page, workbook, writing
why          the answer with one pair reversed
"""
