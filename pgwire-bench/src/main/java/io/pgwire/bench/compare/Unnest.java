package io.pgwire.bench.compare;

import io.pgwire.PgClient;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

/** Inserts the rows of an {@link Insert}, which pgwire does in one statement over arrays. */
record Unnest(Insert batch) implements Work<Long> {
  private static final String INSERT =
      "insert into "
          + SCHEMA
          + ".line (id, quantity, name, weight) select * from unnest($1, $2, $3, $4)";

  @Override
  public Long pgwire(PgClient db, int n) {
    List<Insert.Line> lines = batch.lines();
    return db.sql(
            INSERT,
            lines.stream().map(Insert.Line::id).toList(),
            lines.stream().map(Insert.Line::quantity).toList(),
            lines.stream().map(Insert.Line::name).toList(),
            lines.stream().map(Insert.Line::weight).toList())
        .execute();
  }

  @Override
  public Long jdbc(Connection db, int n) throws SQLException {
    return batch.jdbc(db, n);
  }

  @Override
  public boolean isRight(int n, Long written) {
    return batch.isRight(n, written);
  }

  @Override
  public int units() {
    return batch.units();
  }

  @Override
  public String audit(long calls) {
    return batch.audit(calls);
  }
}
