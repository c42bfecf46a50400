-- For formats-4, this was run on formats-3. So its log has copies of the tables, and its objects have a mark.
CREATE TABLE merged (id INT PRIMARY KEY, a INT, b INT, ts TIMESTAMP TIME INDEX) WITH (merge_mode = 'last_non_null');
INSERT INTO merged VALUES (1, 2, NULL, 0);
ADMIN flush_region(4419521347584);
INSERT INTO merged VALUES (1, NULL, 3, 0);
