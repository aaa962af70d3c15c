"""Each closed-form model is one module. It defines `command`, which `foamabl model` finds by itself."""
