"""Exact ensemble averages by the replica method, which is what ``solve`` runs.

A purity is linear in two copies (replicas) of the state, so each random gate can be replaced by its
average action on two copies. ``pictures`` reduces each site to a few basis elements, called
*species*. The other subpackages are methods that evolve the average, and ``methods`` picks one.
"""
