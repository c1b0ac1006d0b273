"""The guesses of the releases that kept no record of their headers. Never improve them.

They tell under which channel such a lake holds a header's values, so that its history is not split.
"""
