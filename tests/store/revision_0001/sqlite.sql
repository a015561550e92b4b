-- Written by release 0.1.0, and never regenerated. Every later release must open it.
BEGIN TRANSACTION;
CREATE TABLE chebgrid_calibrations (
	digest TEXT NOT NULL, 
	created DATETIME NOT NULL, 
	body BLOB NOT NULL, 
	PRIMARY KEY (digest)
);
INSERT INTO "chebgrid_calibrations" VALUES('6da4d3ce0859e9a84b7e85fef4a06a8fc0b2fdc667fc20fb21fa8fd6256ee483','2026-12-21 15:25:06.459523',X'00666974');
CREATE TABLE chebgrid_documents (
	digest TEXT NOT NULL, 
	body TEXT NOT NULL, 
	PRIMARY KEY (digest)
);
INSERT INTO "chebgrid_documents" VALUES('1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434','{"product":"vanilla","id":"CALL","notional":1000.0,"book":"Z\u00fcrich","underlying":"ACME","option_type":"call","strike":100.0,"expiry":"2027-03-16"}');
INSERT INTO "chebgrid_documents" VALUES('adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd','{"quotes":[["2026-03-16","currency","ACME","","","USD"],["2026-03-16","rate","USD","1Y","",0.0],["2026-03-16","spot","ACME","","",100.0],["2026-03-16","vol","ACME","1Y","ATM",0.2]]}');
INSERT INTO "chebgrid_documents" VALUES('fe5cd8500a8cfb29a1b1c400a8d7054c8a8f69eadf91e6ffe017e70f24a786d5','{"product":"vanilla","id":"LOST","notional":1000.0,"book":"Z\u00fcrich","underlying":"NOSUCH","option_type":"call","strike":100.0,"expiry":"2027-03-16"}');
INSERT INTO "chebgrid_documents" VALUES('4e10084f261cd176b9f0a2f2b529e24b912e7b4a0d5a98a7825b7e0b71f920c6','{"product":"vanilla","id":"HIGH","notional":1000.0,"book":"Z\u00fcrich","underlying":"ACME","option_type":"call","strike":110.0,"expiry":"2027-03-16"}');
INSERT INTO "chebgrid_documents" VALUES('8776eb345f78be949d1cfb4e1e328e8d4dfbcda088830a6b442a21b546fa7e73','{"quotes":[["2026-03-16","currency","ACME","","","USD"],["2026-03-16","rate","USD","1Y","",0.0],["2026-03-16","spot","ACME","","",100.0],["2026-03-16","vol","ACME","1Y","ATM",10.2]]}');
INSERT INTO "chebgrid_documents" VALUES('88c10d87cb87eb0d10f27a3394b573cc45ac04f22c0d9567c410b2cb2ea66a34','{"product":"swing","id":"PLUG"}');
CREATE TABLE chebgrid_identity (
	id TEXT NOT NULL, 
	PRIMARY KEY (id)
);
INSERT INTO "chebgrid_identity" VALUES('6e48dcd2d5e14bcda97855de55e44c71');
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
INSERT INTO "chebgrid_jobs" VALUES('20261221-5fd9a4781d','2026-12-21 15:25:05.602651',NULL,'adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd','2026-03-16','{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}','0.1.0+e6762e64','desk:/tmp/chebgrid-zz014s_k',0,0.8);
INSERT INTO "chebgrid_jobs" VALUES('20261221-887c2628f3','2026-12-21 15:25:06.436432','2026-12-21 15:25:06.440869','adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd','2026-03-16','{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}','0.1.0+e6762e64','desk:/tmp/chebgrid-zz014s_k',1,0.0);
INSERT INTO "chebgrid_jobs" VALUES('20261221-82d02f3b73','2026-12-21 15:25:06.446891','2026-12-21 15:25:06.453526','8776eb345f78be949d1cfb4e1e328e8d4dfbcda088830a6b442a21b546fa7e73','2026-03-16','{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}','0.1.0+e6762e64','desk:/tmp/chebgrid-zz014s_k',1,0.0);
INSERT INTO "chebgrid_jobs" VALUES('20261221-345c560a86','2026-12-21 15:25:06.457107',NULL,'adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd','2026-03-16','{"paths":256}','0.1.0+e6762e64','',0,0.0);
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
INSERT INTO "chebgrid_rows" VALUES('20261221-5fd9a4781d',0,0,'price','','','',NULL,7.95845566024996151121e+03,1.2563598250552598756e+02,1.2563588250552598424e+02,0.0001,NULL,NULL,256,'USD','','black','strike',X'D87C035F1A95BE40B93FFEFDA9CCBF40D7E53FA6814BBF406CCB5B1B9524BF40C210659F94FEBF40FC15765D5077BE40F088DB8860F2BE40E25FDF8C8479BE40');
INSERT INTO "chebgrid_rows" VALUES('20261221-5fd9a4781d',0,1,'delta','ACME','','',NULL,5.35664521963015431531e+02,5.79888904942050231738e+00,5.37279613696918278975e+00,4.26092912451319805189e-01,1.48650889375340128362e-01,5,256,'USD','','black','strike',X'FCE74E16FFF58040703B3A42F0C780405ABB928B31A88040D26FE6EC13AF804009A46EB0A7C9804083EB0C76D99E8040E8B027601E088140F3187B2FB3648040');
INSERT INTO "chebgrid_rows" VALUES('20261221-5fd9a4781d',0,2,'gamma','ACME','','',NULL,1.97447359621911076033e+01,9.73786608438183876046e-01,9.5472506510089516496e-01,1.90615433372887457807e-02,1.48650889375340128362e-01,5,256,'USD','','black','strike',X'249AA797976E34403052177EF1D0324050EF8AF60AEB33401C37B06CB6B13240D8275CA8801C324094FF344C96A43540B415C880280F3440ACD07A32AE483440');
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
INSERT INTO "chebgrid_trades" VALUES('20261221-5fd9a4781d',0,'CALL','Zürich','done','1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434',1,'0.1.0+e6762e64',NULL,'{"product":"vanilla","spots":{"ACME":100.0},"next_fixing":"2027-03-16","days_to_fixing":365,"levels":{"ACME":{"strike":100.0}},"spreads":{"ACME":20.0},"curves":{"ACME":{"spots":[85.13491106246599,89.48879480932857,100.0,110.51120519067143,114.86508893753401],"prices":[2211.7924760560018,3438.293784044021,7958.4556602499615,14624.60482357085,17926.056526777706]}}}',NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-5fd9a4781d',1,'LOST','Zürich','failed','fe5cd8500a8cfb29a1b1c400a8d7054c8a8f69eadf91e6ffe017e70f24a786d5',1,'0.1.0+e6762e64','The market has no spot for NOSUCH: add a row such as 2026-03-16,spot,NOSUCH,,,PRICE. It has spots for ACME.',NULL,NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-887c2628f3',0,'CALL','Zürich','cancelled','1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434',1,NULL,NULL,NULL,NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-887c2628f3',1,'HIGH','Zürich','cancelled','4e10084f261cd176b9f0a2f2b529e24b912e7b4a0d5a98a7825b7e0b71f920c6',1,NULL,NULL,NULL,NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-82d02f3b73',0,'CALL','Zürich','cancelled','1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434',1,NULL,NULL,NULL,NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-345c560a86',0,'PLUG','','pending','88c10d87cb87eb0d10f27a3394b573cc45ac04f22c0d9567c410b2cb2ea66a34',0,NULL,NULL,NULL,NULL);
INSERT INTO "chebgrid_trades" VALUES('20261221-345c560a86',1,'CALL','Zürich','pending','1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434',0,NULL,NULL,NULL,NULL);
CREATE INDEX chebgrid_jobs_by_submission ON chebgrid_jobs (submitted);
CREATE INDEX chebgrid_jobs_by_end ON chebgrid_jobs (ended);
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
