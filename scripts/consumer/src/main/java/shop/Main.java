package shop;

import io.opentelemetry.api.OpenTelemetry;
import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgPool;
import io.pgwire.opentelemetry.PgTelemetry;

public final class Main {
  private record User(long id, String name) {}

  private Main() {}

  public static void main(String[] arguments) {
    PgConfig config = PgTelemetry.instrument(PgConfig.parse(arguments[0]), OpenTelemetry.noop());
    try (PgPool db = Pg.pool(config)) {
      User user = db.sql("select $1::int8 as id, 'Ada' as name", 42).as(User.class).one();
      System.out.println(user + " from " + db.getClass().getModule().getName());
    }
  }
}
