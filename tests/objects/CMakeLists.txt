baton_test(objects baton_objects)
