"""What a search takes and returns.

Typed text, JSON and filters enter. A `Query`, its parsed `Expression` and the `Scope` that it searches leave; `Hit`
and `Answer` are defined here too.
"""
