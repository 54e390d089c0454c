"""What surrounds the panels and the results: menus, the method selector, the problems and the manual."""
