<!-- The layout shows every page. -->
