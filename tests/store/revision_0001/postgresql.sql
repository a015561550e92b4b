-- Written by release 0.1.0, and never regenerated. Every later release must open it.
CREATE TABLE public.chebgrid_calibrations (
    digest text NOT NULL,
    created timestamp with time zone NOT NULL,
    body bytea NOT NULL
);
CREATE TABLE public.chebgrid_documents (
    digest text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.chebgrid_identity (
    id text NOT NULL
);
CREATE TABLE public.chebgrid_jobs (
    id text NOT NULL,
    submitted timestamp with time zone NOT NULL,
    ended timestamp with time zone,
    market text NOT NULL,
    as_of text NOT NULL,
    settings text NOT NULL,
    version text NOT NULL,
    runner text NOT NULL,
    epoch integer NOT NULL,
    under_way double precision NOT NULL
);
CREATE TABLE public.chebgrid_rows (
    job text NOT NULL,
    "position" integer NOT NULL,
    line integer NOT NULL,
    measure text NOT NULL,
    factor text NOT NULL,
    factor2 text NOT NULL,
    bucket text NOT NULL,
    spot double precision,
    value double precision,
    error double precision,
    noise double precision,
    bias double precision,
    half_width double precision,
    nodes integer,
    paths bigint,
    currency text NOT NULL,
    message text NOT NULL,
    model text NOT NULL,
    sticky text NOT NULL,
    replicates bytea NOT NULL
);
CREATE TABLE public.chebgrid_trades (
    job text NOT NULL,
    "position" integer NOT NULL,
    trade text NOT NULL,
    book text NOT NULL,
    state text NOT NULL,
    terms text NOT NULL,
    turn integer NOT NULL,
    version text,
    cause text,
    detail text,
    round text,
    CONSTRAINT chebgrid_trades_state CHECK ((state = ANY (ARRAY['pending'::text, 'done'::text, 'failed'::text, 'cancelled'::text])))
);
CREATE VIEW public.chebgrid_results AS
 SELECT j.id AS job,
    j.submitted,
    j.as_of,
    t.state,
    t.trade,
    t.book,
    COALESCE(r.measure, 'price'::text) AS measure,
    COALESCE(r.factor, ''::text) AS factor,
    COALESCE(r.factor2, ''::text) AS factor2,
    COALESCE(r.bucket, ''::text) AS bucket,
    r.spot,
    r.value,
    r.error,
    COALESCE(r.currency, ''::text) AS currency,
    COALESCE(r.message, t.cause, t.state) AS message,
    r.noise,
    r.bias,
    r.nodes,
    r.half_width,
    r.paths,
    COALESCE(r.model, ''::text) AS model,
    COALESCE(r.sticky, ''::text) AS sticky,
    t.version,
    t."position",
    COALESCE(r.line, 0) AS line
   FROM ((public.chebgrid_jobs j
     JOIN public.chebgrid_trades t ON ((t.job = j.id)))
     LEFT JOIN public.chebgrid_rows r ON (((r.job = t.job) AND (r."position" = t."position"))));
CREATE TABLE public.chebgrid_revision (
    version_num character varying(32) NOT NULL
);
INSERT INTO public.chebgrid_calibrations VALUES ('6da4d3ce0859e9a84b7e85fef4a06a8fc0b2fdc667fc20fb21fa8fd6256ee483', '2026-12-21 15:25:06.687167+00', '\x00666974');
INSERT INTO public.chebgrid_documents VALUES ('1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434', '{"product":"vanilla","id":"CALL","notional":1000.0,"book":"Z\u00fcrich","underlying":"ACME","option_type":"call","strike":100.0,"expiry":"2027-03-16"}');
INSERT INTO public.chebgrid_documents VALUES ('adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd', '{"quotes":[["2026-03-16","currency","ACME","","","USD"],["2026-03-16","rate","USD","1Y","",0.0],["2026-03-16","spot","ACME","","",100.0],["2026-03-16","vol","ACME","1Y","ATM",0.2]]}');
INSERT INTO public.chebgrid_documents VALUES ('fe5cd8500a8cfb29a1b1c400a8d7054c8a8f69eadf91e6ffe017e70f24a786d5', '{"product":"vanilla","id":"LOST","notional":1000.0,"book":"Z\u00fcrich","underlying":"NOSUCH","option_type":"call","strike":100.0,"expiry":"2027-03-16"}');
INSERT INTO public.chebgrid_documents VALUES ('4e10084f261cd176b9f0a2f2b529e24b912e7b4a0d5a98a7825b7e0b71f920c6', '{"product":"vanilla","id":"HIGH","notional":1000.0,"book":"Z\u00fcrich","underlying":"ACME","option_type":"call","strike":110.0,"expiry":"2027-03-16"}');
INSERT INTO public.chebgrid_documents VALUES ('8776eb345f78be949d1cfb4e1e328e8d4dfbcda088830a6b442a21b546fa7e73', '{"quotes":[["2026-03-16","currency","ACME","","","USD"],["2026-03-16","rate","USD","1Y","",0.0],["2026-03-16","spot","ACME","","",100.0],["2026-03-16","vol","ACME","1Y","ATM",10.2]]}');
INSERT INTO public.chebgrid_documents VALUES ('88c10d87cb87eb0d10f27a3394b573cc45ac04f22c0d9567c410b2cb2ea66a34', '{"product":"swing","id":"PLUG"}');
INSERT INTO public.chebgrid_identity VALUES ('29ecf097aeb1412d8c5573b82914dc28');
INSERT INTO public.chebgrid_jobs VALUES ('20261221-8afb60da7f', '2026-12-21 15:25:06.521733+00', NULL, 'adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd', '2026-03-16', '{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}', '0.1.0+e6762e64', 'desk:/tmp/chebgrid-nest4vv0', 0, 0);
INSERT INTO public.chebgrid_jobs VALUES ('20261221-7d130619a6', '2026-12-21 15:25:06.666432+00', '2026-12-21 15:25:06.675011+00', 'adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd', '2026-03-16', '{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}', '0.1.0+e6762e64', 'desk:/tmp/chebgrid-nest4vv0', 1, 0);
INSERT INTO public.chebgrid_jobs VALUES ('20261221-2f800df5ae', '2026-12-21 15:25:06.676997+00', '2026-12-21 15:25:06.682445+00', '8776eb345f78be949d1cfb4e1e328e8d4dfbcda088830a6b442a21b546fa7e73', '2026-03-16', '{"greeks":["delta","gamma"],"method":"auto","paths":256,"seed":1,"nodes":null,"width":null,"bump":null,"tolerance":null,"steps_per_year":null,"model":null,"sticky":null,"ladder":null}', '0.1.0+e6762e64', 'desk:/tmp/chebgrid-nest4vv0', 1, 0);
INSERT INTO public.chebgrid_jobs VALUES ('20261221-faca116a54', '2026-12-21 15:25:06.683533+00', NULL, 'adacff97b4921449509bfe12bea13605b6d3f3b8a4a4986562a00985a9a0dcfd', '2026-03-16', '{"paths":256}', '0.1.0+e6762e64', '', 0, 0);
INSERT INTO public.chebgrid_revision VALUES ('0001');
INSERT INTO public.chebgrid_rows VALUES ('20261221-8afb60da7f', 0, 0, 'price', '', '', '', NULL, 7958.4556602499615, 125.63598250552599, 125.63588250552598, 0.0001, NULL, NULL, 256, 'USD', '', 'black', 'strike', '\xd87c035f1a95be40b93ffefda9ccbf40d7e53fa6814bbf406ccb5b1b9524bf40c210659f94febf40fc15765d5077be40f088db8860f2be40e25fdf8c8479be40');
INSERT INTO public.chebgrid_rows VALUES ('20261221-8afb60da7f', 0, 1, 'delta', 'ACME', '', '', NULL, 535.6645219630154, 5.798889049420502, 5.372796136969183, 0.4260929124513198, 0.14865088937534013, 5, 256, 'USD', '', 'black', 'strike', '\xfce74e16fff58040703b3a42f0c780405abb928b31a88040d26fe6ec13af804009a46eb0a7c9804083eb0c76d99e8040e8b027601e088140f3187b2fb3648040');
INSERT INTO public.chebgrid_rows VALUES ('20261221-8afb60da7f', 0, 2, 'gamma', 'ACME', '', '', NULL, 19.744735962191108, 0.9737866084381839, 0.9547250651008952, 0.019061543337288746, 0.14865088937534013, 5, 256, 'USD', '', 'black', 'strike', '\x249aa797976e34403052177ef1d0324050ef8af60aeb33401c37b06cb6b13240d8275ca8801c324094ff344c96a43540b415c880280f3440acd07a32ae483440');
INSERT INTO public.chebgrid_trades VALUES ('20261221-8afb60da7f', 0, 'CALL', 'Zürich', 'done', '1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434', 1, '0.1.0+e6762e64', NULL, '{"product":"vanilla","spots":{"ACME":100.0},"next_fixing":"2027-03-16","days_to_fixing":365,"levels":{"ACME":{"strike":100.0}},"spreads":{"ACME":20.0},"curves":{"ACME":{"spots":[85.13491106246599,89.48879480932857,100.0,110.51120519067143,114.86508893753401],"prices":[2211.7924760560018,3438.293784044021,7958.4556602499615,14624.60482357085,17926.056526777706]}}}', NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-8afb60da7f', 1, 'LOST', 'Zürich', 'failed', 'fe5cd8500a8cfb29a1b1c400a8d7054c8a8f69eadf91e6ffe017e70f24a786d5', 1, '0.1.0+e6762e64', 'The market has no spot for NOSUCH: add a row such as 2026-03-16,spot,NOSUCH,,,PRICE. It has spots for ACME.', NULL, NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-7d130619a6', 0, 'CALL', 'Zürich', 'cancelled', '1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434', 1, NULL, NULL, NULL, NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-7d130619a6', 1, 'HIGH', 'Zürich', 'cancelled', '4e10084f261cd176b9f0a2f2b529e24b912e7b4a0d5a98a7825b7e0b71f920c6', 1, NULL, NULL, NULL, NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-2f800df5ae', 0, 'CALL', 'Zürich', 'cancelled', '1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434', 1, NULL, NULL, NULL, NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-faca116a54', 0, 'PLUG', '', 'pending', '88c10d87cb87eb0d10f27a3394b573cc45ac04f22c0d9567c410b2cb2ea66a34', 0, NULL, NULL, NULL, NULL);
INSERT INTO public.chebgrid_trades VALUES ('20261221-faca116a54', 1, 'CALL', 'Zürich', 'pending', '1e76236c3ffeb178fba0fcb0cb0d6d8007552b6d592d663da10ad4c5e665b434', 0, NULL, NULL, NULL, NULL);
ALTER TABLE ONLY public.chebgrid_calibrations
    ADD CONSTRAINT chebgrid_calibrations_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.chebgrid_documents
    ADD CONSTRAINT chebgrid_documents_pkey PRIMARY KEY (digest);
ALTER TABLE ONLY public.chebgrid_identity
    ADD CONSTRAINT chebgrid_identity_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.chebgrid_jobs
    ADD CONSTRAINT chebgrid_jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.chebgrid_revision
    ADD CONSTRAINT chebgrid_revision_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.chebgrid_rows
    ADD CONSTRAINT chebgrid_rows_pkey PRIMARY KEY (job, "position", line);
ALTER TABLE ONLY public.chebgrid_trades
    ADD CONSTRAINT chebgrid_trades_pkey PRIMARY KEY (job, "position");
CREATE INDEX chebgrid_jobs_by_end ON public.chebgrid_jobs USING btree (ended);
CREATE INDEX chebgrid_jobs_by_submission ON public.chebgrid_jobs USING btree (submitted);
CREATE INDEX chebgrid_trades_by_state ON public.chebgrid_trades USING btree (job, state, "position");
CREATE INDEX chebgrid_trades_by_terms ON public.chebgrid_trades USING btree (terms);
ALTER TABLE ONLY public.chebgrid_jobs
    ADD CONSTRAINT chebgrid_jobs_market_fkey FOREIGN KEY (market) REFERENCES public.chebgrid_documents(digest);
ALTER TABLE ONLY public.chebgrid_rows
    ADD CONSTRAINT chebgrid_rows_job_position_fkey FOREIGN KEY (job, "position") REFERENCES public.chebgrid_trades(job, "position") ON DELETE CASCADE;
ALTER TABLE ONLY public.chebgrid_trades
    ADD CONSTRAINT chebgrid_trades_job_fkey FOREIGN KEY (job) REFERENCES public.chebgrid_jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.chebgrid_trades
    ADD CONSTRAINT chebgrid_trades_terms_fkey FOREIGN KEY (terms) REFERENCES public.chebgrid_documents(digest);
