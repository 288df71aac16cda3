create type state as enum ('open');
create type address as (city text, zip int);

create table orders (
  id bigserial primary key,
  note text,
  quantity int,
  total numeric,
  state state,
  placed timestamptz not null default now(),
  due date,
  token uuid,
  tags text[]
);
