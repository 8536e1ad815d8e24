"""The landscape of a model whose hidden variables act on the state, by seeded simulation.

No integral gives its passage times. So walkers are run, each is assigned to the milestone that it
last reached, and their hops between milestones are counted. Where hops are rare, walkers that
climb are split and the others thinned: Huber and Kim's weighted ensemble.
"""
