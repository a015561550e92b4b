-- A database as release 0.1.0 wrote it. Every later release must open it.
BEGIN TRANSACTION;
CREATE TABLE chebgrid_calibrations (
	digest TEXT NOT NULL,
	created DATETIME NOT NULL,
	body BLOB NOT NULL,
	PRIMARY KEY (digest)
);
CREATE TABLE chebgrid_documents (
	digest TEXT NOT NULL,
	body TEXT NOT NULL,
	PRIMARY KEY (digest)
);
INSERT INTO "chebgrid_documents" VALUES('18f21fbcd49731b66d4014166bc433f7f440706d04e7e0dcf6fdc5881b166271','{"product":"gone","id":"A","book":"desk"}');
INSERT INTO "chebgrid_documents" VALUES('4d5342453a0fb534cfe9df5af5a10e165234869b70fc9acf45e7ace4b02d8b4d','{"quotes":[["2026-03-16","currency","ACME","","","EUR"],["2026-03-16","spot","ACME","","",100.0]]}');
INSERT INTO "chebgrid_documents" VALUES('6042b82877c5ae76c3b83c7b37c013130b8ee1e420097c6ac8be326c9f2401d1','{"product":"gone","id":"B"}');
CREATE TABLE chebgrid_identity (
	id TEXT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "chebgrid_identity" VALUES('a5bb5e9b0cdf44c18c8f52338ec03de9');
CREATE TABLE chebgrid_jobs (
	id TEXT NOT NULL,
	submitted DATETIME NOT NULL,
	ended DATETIME,
	market TEXT NOT NULL,
	as_of TEXT NOT NULL,
	settings TEXT NOT NULL,
	version TEXT NOT NULL,
	runner TEXT NOT NULL,
	epoch INTEGER NOT NULL,
	under_way DOUBLE NOT NULL,
	PRIMARY KEY (id),
	FOREIGN KEY(market) REFERENCES chebgrid_documents (digest)
);
INSERT INTO "chebgrid_jobs" VALUES('20261221-eace691548','2026-12-21 06:18:25.410986','2026-12-21 06:18:26.651522','4d5342453a0fb534cfe9df5af5a10e165234869b70fc9acf45e7ace4b02d8b4d','2026-03-16','{"greeks":["delta","gamma"],"method":"auto","paths":4096,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":{"name":"ACME","low":100.0,"high":100.0,"count":1}}','0.1.0','',1,0.0);
CREATE TABLE chebgrid_revision (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT chebgrid_revision_pkc PRIMARY KEY (version_num)
);
INSERT INTO "chebgrid_revision" VALUES('0001');
CREATE TABLE chebgrid_rows (
	job TEXT NOT NULL,
	position INTEGER NOT NULL,
	line INTEGER NOT NULL,
	measure TEXT NOT NULL,
	factor TEXT NOT NULL,
	factor2 TEXT NOT NULL,
	bucket TEXT NOT NULL,
	spot DOUBLE,
	value DOUBLE,
	error DOUBLE,
	noise DOUBLE,
	bias DOUBLE,
	half_width DOUBLE,
	nodes INTEGER,
	paths BIGINT,
	currency TEXT NOT NULL,
	message TEXT NOT NULL,
	model TEXT NOT NULL,
	sticky TEXT NOT NULL,
	replicates BLOB NOT NULL,
	PRIMARY KEY (job, position, line),
	FOREIGN KEY(job, position) REFERENCES chebgrid_trades (job, position) ON DELETE CASCADE
);
INSERT INTO "chebgrid_rows" VALUES('20261221-eace691548',0,0,'price','','','',100.0,0.1,0.01,NULL,NULL,NULL,NULL,NULL,'EUR','','','',X'0AD7A3703D0AB73F295C8FC2F528BC3F');
CREATE TABLE chebgrid_trades (
	job TEXT NOT NULL,
	position INTEGER NOT NULL,
	trade TEXT NOT NULL,
	book TEXT NOT NULL,
	state TEXT NOT NULL,
	terms TEXT NOT NULL,
	turn INTEGER NOT NULL,
	version TEXT,
	cause TEXT,
	detail TEXT,
	round TEXT,
	PRIMARY KEY (job, position),
	CONSTRAINT chebgrid_trades_state CHECK (state IN ('pending', 'done', 'failed', 'cancelled')),
	FOREIGN KEY(job) REFERENCES chebgrid_jobs (id) ON DELETE CASCADE,
	FOREIGN KEY(terms) REFERENCES chebgrid_documents (digest)
);
INSERT INTO "chebgrid_trades" VALUES('20261221-eace691548',0,'A','desk','done','18f21fbcd49731b66d4014166bc433f7f440706d04e7e0dcf6fdc5881b166271',1,'0.1.0',NULL,'{"product":"gone"}',NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-eace691548',1,'B','','failed','6042b82877c5ae76c3b83c7b37c013130b8ee1e420097c6ac8be326c9f2401d1',1,'0.1.0','No vol for ACME.',NULL,NULL);
CREATE INDEX chebgrid_jobs_by_end ON chebgrid_jobs (ended);
CREATE INDEX chebgrid_jobs_by_submission ON chebgrid_jobs (submitted);
CREATE INDEX chebgrid_trades_by_state ON chebgrid_trades (job, state, position);
CREATE INDEX chebgrid_trades_by_terms ON chebgrid_trades (terms);
CREATE VIEW chebgrid_results AS
SELECT j.id AS job, j.submitted, j.as_of, t.state, t.trade, t.book,
       COALESCE(r.measure, 'price') AS measure, COALESCE(r.factor, '') AS factor,
       COALESCE(r.factor2, '') AS factor2, COALESCE(r.bucket, '') AS bucket,
       r.spot, r.value, r.error, COALESCE(r.currency, '') AS currency,
       COALESCE(r.message, t.cause, t.state) AS message,
       r.noise, r.bias, r.nodes, r.half_width, r.paths,
       COALESCE(r.model, '') AS model, COALESCE(r.sticky, '') AS sticky,
       t.version, t.position, COALESCE(r.line, 0) AS line
FROM chebgrid_jobs j
JOIN chebgrid_trades t ON t.job = j.id
LEFT JOIN chebgrid_rows r ON r.job = t.job AND r.position = t.position;
COMMIT;
