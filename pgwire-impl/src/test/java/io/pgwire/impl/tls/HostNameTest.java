package io.pgwire.impl.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.fixtures.Identity;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class HostNameTest {
  private static final Identity ROOT = Identity.authority("root");

  @ParameterizedTest
  @CsvSource({
    "db.test, db.test, '', true",
    "db.test, wrong.test, '', false",
    "DB.Test., x, other.test db.test, true",
    "db.test, db.test, other.test, false",
    "db.test, db.test, 10.0.0.1, true",
    "db.a.test, x, *.a.test, true",
    "db.a.test, *.a.test, '', true",
    "x.db.a.test, x, *.a.test, false",
    "a.test, x, *.a.test, false",
    "db1.a.test, db*.a.test, '', false",
    "dıb.test, x, dib.test, false",
    "10.0.0.1, x, 10.0.0.1, true",
    "10.0.0.1, 10.0.0.1, db.test, true",
    "10.0.0.1, 10.0.0.1, 10.0.0.2, false",
    "10.0.0.1, *.0.0.1, '', false",
    "::1, x, 0:0:0:0:0:0:0:1, true",
    "::1, x, ::2, false",
  })
  void namesMatchAsInLibpq(String host, String commonName, String alternatives, boolean matches) {
    String[] names = alternatives.isEmpty() ? new String[0] : alternatives.split(" ");
    Identity server = ROOT.issue(commonName, names);
    Throwable failure = catchThrowable(() -> new HostName(host).verify(server.certificate()));
    if (matches) {
      assertThat(failure).isNull();
    } else {
      assertThat(failure).isInstanceOf(SSLPeerUnverifiedException.class);
    }
  }
}
