package io.pgwire.spring;

import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.impl.observe.Log;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Warns once if sessions are not in the JVM's time zone, which pgjdbc gives to its own. */
final class TimeZoneCheck {
  private TimeZoneCheck() {}

  /** It is part of the on-connect hook, so that a lazy pool need not connect for it. */
  static PgConfig addTo(PgConfig config) {
    AtomicBoolean checked = new AtomicBoolean();
    Consumer<PgConnection> setUp = config.onConnect().orElse(connection -> {});
    return config.toBuilder()
        .onConnect(
            connection -> {
              String zone = connection.parameters().get("TimeZone");
              setUp.accept(connection);
              // If the DataSource's own SQL has set the zone, both have the same.
              if (!checked.getAndSet(true)
                  && zone != null
                  && zone.equals(connection.parameters().get("TimeZone"))) {
                check(zone, ZoneId.systemDefault());
              }
            })
        .build();
  }

  private static void check(String session, ZoneId jvm) {
    if (!session.equals(jvm.getId()) && !agreeThisYear(session, jvm)) {
      Log.warn(
          ("pgwire's sessions have the time zone %s, and pgjdbc's have the JVM's, %s. So current_date, and now() in a"
                  + " timestamp column, differ between them. Run the JVM in the same zone, or set pgwire.options.timezone")
              .formatted(session, jvm));
    }
  }

  /** Only a region's name means the same to both: the server reads GMT+9 as west of Greenwich. */
  private static boolean agreeThisYear(String session, ZoneId jvm) {
    Instant now = Instant.now();
    return ZoneId.getAvailableZoneIds().contains(session)
        && IntStream.range(0, 365)
            .mapToObj(day -> now.plus(Duration.ofDays(day)))
            .allMatch(
                at ->
                    ZoneId.of(session)
                        .getRules()
                        .getOffset(at)
                        .equals(jvm.getRules().getOffset(at)));
  }
}
