create or replace schema SALES;

create or replace TRANSIENT TABLE CUSTOMERS cluster by (ID)(
	ID NUMBER(38,0) NOT NULL autoincrement start 1 increment 1 noorder,
	NAME VARCHAR(16777216) WITH MASKING POLICY P.HIDE COMMENT 'As it\'s printed',
	RAW VARIANT,
	constraint PK primary key (ID) rely
)COMMENT='Who buys'
;
// It's the fact table.
create or replace TABLE ORDERS (
	ID NUMBER(38,0),
	CUSTOMER_ID INT,
	TOTAL NUMBER(12,2),
	AT TIMESTAMP_NTZ(9),
	primary key (ID),
	foreign key (CUSTOMER_ID) references DW.SALES.CUSTOMERS(ID)
);
CREATE OR REPLACE PROCEDURE TIDY() RETURNS VARCHAR LANGUAGE SQL AS $$ BEGIN DROP TABLE ORDERS; END $$;
create or replace schema ARCHIVE;
create or replace HYBRID TABLE ORDERS (ID NUMBER(38,0) primary key);
