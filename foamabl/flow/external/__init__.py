"""The wind on a mesh that was made elsewhere, whose cells may have any shape."""
