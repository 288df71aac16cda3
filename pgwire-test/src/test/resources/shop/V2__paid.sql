alter type state add value 'paid';
alter table orders alter state set default 'paid';
create index concurrently on orders (state);
