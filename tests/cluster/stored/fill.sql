-- What each archive here was first filled with, by `baton up --base-port 0` and `baton sql --file fill.sql`.
-- The cluster was then stopped, and its meta, log and objects folders were packed.
CREATE DATABASE other;
CREATE TABLE kinds (
  name STRING, n INT, yes BOOLEAN, tiny TINYINT, big BIGINT, huge BIGINT UNSIGNED, f FLOAT, d DOUBLE DEFAULT 2.5,
  bytes VARBINARY, seen TIMESTAMP(0), ts TIMESTAMP(9) TIME INDEX, PRIMARY KEY (name, n)
) PARTITION ON COLUMNS (n) (n < 10, n >= 10);
INSERT INTO kinds VALUES
  ('flushed', -1, true, -128, -9223372036854775808, 18446744073709551615, 0.5, -1e300, X'00ff', '1969-12-31 23:59:59', '2024-01-02 03:04:05.123456789'),
  ('grüß', 10, false, 127, 9223372036854775807, 0, NULL, NULL, X'', NULL, 2),
  ('deleted', 2, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 3);
ADMIN flush_region(4398046511104);
DELETE FROM kinds WHERE name = 'deleted';
ALTER TABLE kinds ADD COLUMN added INT DEFAULT 7;
INSERT INTO kinds (name, n, ts, added) VALUES (NULL, 3, 4, 8);
CREATE TABLE gone (ts TIMESTAMP TIME INDEX);
INSERT INTO gone VALUES (1);
DROP TABLE gone;
CREATE TABLE other.t (ts TIMESTAMP TIME INDEX);
INSERT INTO other.t VALUES (5);
SELECT migrate_region(4398046511105, 2, 3);
