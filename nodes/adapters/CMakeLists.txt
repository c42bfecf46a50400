baton_subfolders()
