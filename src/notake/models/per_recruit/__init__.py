"""Yield and lifetime egg production per recruit, and the fishery that follows from them."""
