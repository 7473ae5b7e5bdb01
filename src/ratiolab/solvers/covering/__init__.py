"""Covering with few centres: Bar-Ilan, Kortsarz and Peleg, sections 5 and 6."""
