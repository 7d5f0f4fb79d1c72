"""Whose failure does most harm, and how much liquidity would contain it?"""
