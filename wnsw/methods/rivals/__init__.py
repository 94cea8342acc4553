"""The published algorithms that Feng and Li's improves on, and the compact LP that followed it."""
