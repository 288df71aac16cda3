package io.pgwire.examples;

import io.pgwire.ChannelEvent;
import io.pgwire.Gap;
import io.pgwire.Notification;
import io.pgwire.PgPool;
import io.pgwire.Registration;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;

/** A cache of a table's rows that a trigger keeps fresh, whoever changes the table. */
public final class PriceCache implements AutoCloseable {
  private static final int MAX_ENTRIES = 100_000;
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  private final PgPool db;
  private final Registration listener;

  /** An entry is there before its query starts, so a change during the query removes it too. */
  private final Map<String, CompletableFuture<Optional<BigDecimal>>> prices =
      new ConcurrentHashMap<>();

  /** Starts to listen for the notifications of the trigger that {@link #install} makes. */
  public PriceCache(PgPool db) {
    this.db = db;
    this.listener = db.listen(this::invalidate, "prices");
  }

  /** Creates the table and its triggers. Run it once, as a migration. */
  public static void install(PgPool db) {
    db.script(
        """
        create table prices (item varchar(200) primary key, price numeric not null);
        create function announce_price() returns trigger language plpgsql as $$
          begin
            if tg_op = 'TRUNCATE' then perform pg_notify('prices', ''); return null; end if;
          if tg_op <> 'INSERT' then perform pg_notify('prices', old.item); end if;
            if tg_op <> 'DELETE' then perform pg_notify('prices', new.item); end if;
            return null;
          end $$;
        create trigger changed after insert or update or delete on prices
          for each row execute procedure announce_price();
        create trigger truncated after truncate on prices execute procedure announce_price();
        """);
  }

  /** Returns an item's price, from memory if it has not changed. */
  public Optional<BigDecimal> price(String item) {
    // While the listener is down, nothing in memory can be trusted.
    if (!db.stats().isListening()) {
      return load(item);
    }
    if (prices.size() >= MAX_ENTRIES) {
      prices.clear(); // callers choose the keys, and may ask for any number that do not exist
    }
    var mine = new CompletableFuture<Optional<BigDecimal>>();
    var earlier = prices.putIfAbsent(item, mine);
    if (earlier != null) {
      try {
        return earlier.join();
      } catch (CompletionException failedForAnother) {
        return load(item);
      }
    }
    try {
      mine.complete(load(item));
      return mine.join();
    } catch (RuntimeException | Error e) {
      prices.remove(item, mine);
      mine.completeExceptionally(e);
      throw e;
    }
  }

  private Optional<BigDecimal> load(String item) {
    return db.sql("select price from prices where item = $1", item)
        .as(BigDecimal.class)
        .timeout(TIMEOUT)
        .optional();
  }

  private void invalidate(ChannelEvent event) {
    switch (event) {
      case Notification truncated when truncated.payload().isEmpty() -> prices.clear();
      case Notification changed -> prices.remove(changed.payload());
      case Gap missed -> prices.clear();
    }
  }

  @Override
  public void close() {
    listener.close();
  }
}
