package io.pgwire.bench.compare;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.net.URLDecoder;
import javax.sql.DataSource;
import org.postgresql.ds.PGSimpleDataSource;

/** Gives pgjdbc the same URL as the other clients. */
final class Jdbc {
  private Jdbc() {}

  static DataSource dataSource(String url) {
    URI uri = URI.create(url);
    PGSimpleDataSource source = new PGSimpleDataSource();
    source.setUrl(
        "jdbc:postgresql://"
            + uri.getHost()
            + (uri.getPort() < 0 ? "" : ":" + uri.getPort())
            + uri.getRawPath()
            + (uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery()));
    if (uri.getRawUserInfo() != null) {
      String[] login = uri.getRawUserInfo().replace("+", "%2B").split(":", 2);
      source.setUser(URLDecoder.decode(login[0], UTF_8));
      if (login.length == 2) {
        source.setPassword(URLDecoder.decode(login[1], UTF_8));
      }
    }
    source.setPrepareThreshold(1);
    return source;
  }
}
