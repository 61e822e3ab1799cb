"""Catalogs of designs: recipes, building, storage, look-up and export."""
