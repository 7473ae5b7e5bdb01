"""Semi-matching and orientation, in every p-norm at once."""

PAPER = "Bernstein, Kopelowitz, Pettie, Porat and Stein"
