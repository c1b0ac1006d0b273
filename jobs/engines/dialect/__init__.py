"""Spark SQL into DuckDB's.

A user's query is parsed by a strict grammar of the part of Spark SQL that both engines are tested to agree
on, and written out with its names and casts resolved as Spark would. A general translator accepts queries
that Spark refuses, and changes what others mean. It is used only for the views, each of which is tested.
"""
