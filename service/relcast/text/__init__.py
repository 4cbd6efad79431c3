"""Every sentence of an answer.

A decision yields values and a code, and the sentence is made from those. Nothing reads a sentence, so any can be
reworded here without changing an answer. `messages` has the mechanism, and each `about_` module one subject.
"""
