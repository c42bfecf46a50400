-- From formats-2 on, this was run after fill.sql. Two locks of the table `kept` were taken by
-- `baton lock kept NAME --ttl 24h --holder archivist -- sleep 600`, which was then killed with -9: `flushed`
-- before an `ADMIN flush_region(4410931412992)`, and `logged` after it.
CREATE TABLE kept (id INT PRIMARY KEY, ts TIMESTAMP TIME INDEX) WITH (standbys = 1);
INSERT INTO kept VALUES (1, 0);
ADMIN add_follower(4398046511104, 2);
