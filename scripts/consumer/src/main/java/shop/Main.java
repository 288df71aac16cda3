package shop;

import io.opentelemetry.api.OpenTelemetry;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.changes.ChangeEvent;
import io.pgwire.changes.ChangeStream;
import io.pgwire.changes.Changes;
import io.pgwire.changes.Insert;
import io.pgwire.opentelemetry.PgTelemetry;

public final class Main {
  private record User(long id, String name) {}

  private Main() {}

  public static void main(String[] arguments) {
    PgConfig config = PgTelemetry.instrument(PgConfig.parse(arguments[0]), OpenTelemetry.noop());
    try (PgPool db = Pg.pool(config)) {
      User user = db.sql("select $1::int8 as id, 'Ada' as name", 42).as(User.class).one();
      System.out.println(replicated(user, db, config) + " from " + db.getClass().getModule().getName());
    }
  }

  private static User replicated(User user, PgPool db, PgConfig config) {
    db.script("create table users (id int8, name text); create publication shop for table users");
    try (ChangeStream changes = Changes.of(config).publication("shop").open()) {
      db.sql("insert into users values (:id, :name)", user).execute();
      for (ChangeEvent event : changes) {
        if (event instanceof Insert insert) {
          return insert.row().as(User.class);
        }
      }
      throw new IllegalStateException("the stream ended");
    } finally {
      db.script("drop publication shop; drop table users");
    }
  }
}
