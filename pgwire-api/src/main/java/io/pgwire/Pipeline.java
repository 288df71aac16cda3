package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * Different statements that run in order, all or none, in one round trip once they are prepared.
 * For one thread and one run.
 *
 * {@snippet :
 * Pipeline pipeline = db.pipeline();
 * pipeline.add(db.sql("update accounts set balance = balance - $1 where id = $2", 10, 1));
 * Result<Long> total = pipeline.add(db.sql("select sum(balance) from accounts").as(Long.class));
 * pipeline.run();
 * long sum = total.one();
 * }
 */
public interface Pipeline {
  /**
   * Adds a query's statement, arguments and mapping. The shortest timeout among the queries limits
   * the whole pipeline.
   *
   * @return a result to read after {@link #run()}; if the run failed, reading it throws and says
   *     whether this entry failed, was rolled back or was skipped
   */
  <T extends @Nullable Object> Result<T> add(Query<T> query);

  /**
   * Runs the statements. An entry may lock or create a table, or change a setting, for those after
   * it.
   *
   * @throws PgServerException whose {@link PgServerException#entry() entry} is the one that failed
   */
  void run();
}
