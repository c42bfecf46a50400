-- For formats-3, this was run on formats-2, with 900,000 letters in place of each 'x', 'y' and 'z'. So its log has a
-- segment of each version, and a side file.
CREATE TABLE large (id INT PRIMARY KEY, letters STRING, ts TIMESTAMP TIME INDEX);
INSERT INTO large VALUES (1, 'x', 0), (2, 'y', 0), (3, 'z', 0);
