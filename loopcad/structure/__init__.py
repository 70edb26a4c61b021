"""The exact verdicts, their explanations, and the tables of Kojima et al."""
