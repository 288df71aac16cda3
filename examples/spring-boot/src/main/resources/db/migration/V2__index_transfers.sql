create index concurrently transfers_by_payer on transfers (from_id);
