PRAGMA application_id = 1196573773;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE counters (last_incident INTEGER NOT NULL);
INSERT INTO "counters" VALUES(2);
CREATE TABLE events (
    seq      INTEGER PRIMARY KEY AUTOINCREMENT,
    time     TEXT NOT NULL,
    event    TEXT NOT NULL,
    level    TEXT NOT NULL,
    incident INTEGER,
    device   TEXT,
    action   TEXT,
    details  TEXT NOT NULL
);
INSERT INTO "events" VALUES(1,'2026-03-01T12:00:00.000000+00:00','lockout','warning',1,'CB1',NULL,'{}');
INSERT INTO "events" VALUES(2,'2026-03-01T12:00:00.000000+00:00','customers_dark','info',1,NULL,NULL,'{"customers": 8, "load_kw": 2400.0}');
INSERT INTO "events" VALUES(3,'2026-03-01T12:01:00.000000+00:00','command_sent','info',1,'ROS1','open','{}');
INSERT INTO "events" VALUES(4,'2026-03-01T12:02:00.000000+00:00','customers_dark','info',1,NULL,NULL,'{"customers": 5, "load_kw": 1500.0}');
INSERT INTO "events" VALUES(5,'2026-03-01T12:03:00.000000+00:00','customers_dark','info',1,NULL,NULL,'{"customers": 2, "load_kw": 600.0}');
INSERT INTO "events" VALUES(6,'2026-03-01T12:30:00.000000+00:00','lockout','warning',2,'CB2',NULL,'{}');
INSERT INTO "events" VALUES(7,'2026-03-01T12:30:00.000000+00:00','customers_dark','info',2,NULL,NULL,'{"customers": 6, "load_kw": 1800.0}');
INSERT INTO "events" VALUES(8,'2026-03-01T12:40:00.000000+00:00','customers_dark','info',2,NULL,NULL,'{"customers": 1, "load_kw": 300.0}');
INSERT INTO "events" VALUES(9,'2026-03-01T13:03:00.000000+00:00','customers_dark','info',1,NULL,NULL,'{"customers": 0, "load_kw": 0.0}');
INSERT INTO "events" VALUES(10,'2026-03-01T13:04:00.000000+00:00','incident_closed','info',1,NULL,NULL,'{}');
INSERT INTO "events" VALUES(11,'2026-03-01T13:30:00.000000+00:00','controller_stopped','info',NULL,NULL,NULL,'{}');
CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "state" VALUES('incident 2','{"breaker": "CB2"}');
CREATE INDEX events_by_incident ON events (incident) WHERE incident IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('events',11);
COMMIT;
