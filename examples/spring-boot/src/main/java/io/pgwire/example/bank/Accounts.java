package io.pgwire.example.bank;

import io.pgwire.Queryable;
import java.util.Optional;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

/** The accounts and their transfers. */
@Service
class Accounts {
  record Account(long id, long cents) {}

  record Transfer(long from, long to, long cents) {}

  private final Queryable db;

  Accounts(Queryable db) {
    this.db = db;
  }

  Optional<Account> find(long id) {
    return db.sql("select id, cents from accounts where id = $1", id).as(Account.class).optional();
  }

  /** The tables' constraints refuse an unknown account, an overdraft and an amount below 1. */
  @Transactional("pgwireTransactionManager")
  long transfer(Transfer transfer) {
    // Locking in the order of the ids keeps opposite transfers from a deadlock.
    db.sql("select from accounts where id in (:from, :to) order by id for no key update", transfer)
        .execute();
    long id =
        db.sql(
                "insert into transfers (from_id, to_id, cents) values (:from, :to, :cents) returning id",
                transfer)
            .as(Long.class)
            .one();
    db.sql("update accounts set cents = cents + :cents where id = :to", transfer).execute();
    db.sql("update accounts set cents = cents - :cents where id = :from", transfer).execute();
    return id;
  }
}
