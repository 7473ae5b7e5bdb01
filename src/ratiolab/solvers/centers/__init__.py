"""Balanced network centres: Bar-Ilan, Kortsarz and Peleg, sections 2 to 4."""
