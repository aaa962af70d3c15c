"""From a wind climate and a layout to the net energy, its uncertainty, and whether the turbines suit the site."""
