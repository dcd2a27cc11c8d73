"""The data behind each of the page's views. Their scripts are in `../static`."""
