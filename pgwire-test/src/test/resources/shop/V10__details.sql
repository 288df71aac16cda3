alter table orders add doc jsonb, add ship_to address, add home point;
alter index orders_state_idx rename to orders_by_state;
