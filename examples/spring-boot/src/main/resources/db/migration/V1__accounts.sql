create table accounts (
  id bigint primary key,
  cents bigint not null constraint no_overdraft check (cents >= 0)
);

create table transfers (
  id bigserial primary key,
  from_id bigint not null references accounts,
  to_id bigint not null references accounts,
  cents bigint not null constraint positive_amount check (cents > 0)
);
