package io.pgwire;

import static io.pgwire.Configs.parse;
import static io.pgwire.Configs.refusal;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The keyword and JDBC forms, and strings in the shapes that providers hand out. */
class ConnectionStringTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          ``                                   | ``
          host = db  port= 7 dbname =shop      | host=db, port=7, dbname=shop
          dbname='my shop'user=ada             | dbname=my shop, user=ada
          dbname=my\\ shop user='o\\'n\\\\'    | dbname=my shop, user=o'n\\
          dbname= user=ada                     | dbname=user=ada
          user=a user=b dbname=''              | user=b
          host=a,b port=1, requiressl=1        | host=a,b, port=1,5432, sslmode=require
          options=--x=http://y                 | options=--x=http://y
          postgres://[::1]:5432,h_2:5433/d     | host=::1,h_2, port=5432,5433, dbname=d
          postgres://%2Ftmp/d?ssl=true         | host=/tmp, dbname=d, sslmode=require
          `postgres://h/d\r\n`                 | host=h, dbname=d
          jdbc:postgresql:shop                 | host=localhost, dbname=shop
          jdbc:postgresql:/                    | host=localhost
          jdbc:postgresql://:7/a+b%2B          | host=localhost, port=7, dbname=a b+
          jdbc:postgresql://h/?ssl             | host=h, sslmode=verify-full
          jdbc:postgresql://h/?ssl=false&      | host=h
          jdbc:postgresql://h/?sslmode=REQUIRE&ssl=true | host=h, sslmode=require
          jdbc:postgresql://h/?options=-c+a=b&currentSchema=s | host=h, options=-c a=b -c search_path=s
          jdbc:postgresql://h/?ApplicationName=my+app&connectTimeout=3 | host=h, connect_timeout=3000ms, application_name=my app
          jdbc:postgresql://h/?prepareThreshold=0&reWriteBatchedInserts=true | host=h, statement_cache_size=0
          jdbc:postgresql://h/?readOnly=false&socketTimeout=0&query_timeout=1 | host=h, query_timeout=1000ms
          jdbc:postgresql://a:1,b:2/?targetServerType=primary&loadBalanceHosts=true | host=a,b, port=1,2, target_session_attrs=read-write, load_balance_hosts=random
          """)
  void readsEachForm(String text, String options) {
    assertThat(parse(text)).hasToString("PgConfig[" + options + "]");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          Neon      | postgresql://o:pw@ep-a-1.neon.test/db?sslmode=require&channel_binding=require | channel_binding=require
          Neon      | postgres://o:pw@ep-a-1.neon.test/db?options=endpoint%3Dep-a-1 | options=endpoint=ep-a-1
          Neon      | jdbc:postgresql://neon.test/db?user=o&password=pw&sslmode=require&channelBinding=require | channel_binding=require
          Supabase  | postgresql://postgres.abc:pw@pooler.supabase.test:6543/postgres?pgbouncer=true | pgbouncer=1
          Supabase  | postgres://postgres.abc:pw@supabase.test:6543/postgres?sslmode=require&supa=base-pooler.x | user=postgres.abc
          RDS       | host=a.rds.test port=5432 password=pw sslmode=verify-full sslrootcert=global-bundle.pem | sslrootcert=global-bundle.pem
          Azure     | host=s.azure.test port=5432 dbname=postgres user=ada@s password=pw sslmode=require | user=ada@s
          Azure     | jdbc:postgresql://s.azure.test:5432/db?user=ada@s&password=pw&sslmode=verify-full&sslfactory=org.postgresql.ssl.DefaultJavaSSLFactory | sslrootcert=system
          Cloud SQL | postgresql://u:pw@/db?host=/cloudsql/project:region:instance | host=/cloudsql/project:region:instance
          Cloud SQL | sslmode=verify-ca sslrootcert=ca.pem sslcert=c.pem sslkey=k.pem hostaddr=192.0.2.1 password=pw | host=192.0.2.1
          Heroku    | postgres://u1:pw@ec2-192-0-2-1.compute.test:5432/d1 | dbname=d1
          Heroku    | jdbc:postgresql://h.test/d?user=u&password=pw&ssl=true&sslfactory=org.postgresql.ssl.NonValidatingFactory | sslmode=require
          """)
  void readsWhatProvidersHandOut(String provider, String text, String option) {
    String[] expected = option.split("=", 2);
    assertThat(parse(text).option(expected[0])).as(provider).contains(expected[1]);
    assertThat(parse(text).option("password")).contains("pw");
  }

  @Test
  void plusIsASpaceOnlyInAJdbcUrl() {
    assertThat(parse("postgres://h/?password=a+b%2B").option("password")).contains("a+b+");
    assertThat(parse("jdbc:postgresql://h/?password=a+b%2B=").option("password")).contains("a b+=");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          shop                                     | expected name=value at character 1
          host=h dbname=my shop                    | at character 18
          dbname='shop                             | quote is not closed
          hots=h                                   | nearest known name is "host"
          Server=h;Port=5432;Database=d            | not semicolons
          psql 'postgres://h'                      | between the shell's quotes
          dbname=postgres://u:p@h                  | not a URL
          host=postgres://u:p@h                    | not a URL
          jdbc:mysql://h/d                         | jdbc:postgresql:
          jdbc:postgresql://u:p@h/d                | ?user=
          jdbc:postgresql://h/d?sslMode=require    | nearest known name is "sslmode"
          jdbc:postgresql://h/d?ssl=maybe          | option ssl must be
          jdbc:postgresql://h/d?socketTimeout=5    | use query_timeout
          jdbc:postgresql://h/d?readOnly=true      | default_transaction_read_only
          jdbc:postgresql://h/d?sslfactory=my.Own  | sslContext
          jdbc:postgresql:///d?cloudSqlInstance=i  | proxy
          jdbc:postgresql://h/d?gssEncMode=require | GSSAPI encryption
          jdbc:postgresql://h/d?targetServerType=leader | preferSecondary
          DATABASE_URL=postgres://u:pw@h/d         | starts with DATABASE_URL=
          export DB="postgresql://h/d"             | starts with DB=
          spring.datasource.url = jdbc:postgresql://h/d | starts with spring.datasource.url=
          postgres://h/d?connection_limit=5        | "pool_max_conns"
          postgres://h/d?schema=app                | options=-csearch_path%3Dname
          postgres://h/d?currentSchema=app         | options=-csearch_path%3Dname
          \uFEFFpostgres://h/d                     | byte-order mark
          \u00A0postgres://h/d                     | no-break space
          host=h\u00A0dbname=d                     | no-break space
          host=h \u00A0dbname=d                    | no-break space
          postgres://h/d?sslmode=require\u00A0     | no-break space
          """)
  void badStringNamesItsFault(String text, String fault) {
    assertThat(refusal(text)).hasMessageContaining(fault);
  }

  @Test
  void anyStringIsReadOrRefusedClearly() {
    Random random = new Random(3);
    String[] pieces =
        "a|1|%|+|@|:|/|//|?|&|=|,|[|]| |'|\\|!|host=|hostaddr=|port=|require_auth=|ssl"
            .split("\\|", -1);
    for (int round = 0; round < 10_000; round++) {
      StringBuilder text = new StringBuilder(round % 2 == 0 ? "" : "jdbc:postgresql:");
      random.ints(random.nextInt(9), 0, pieces.length).forEach(i -> text.append(pieces[i]));
      try {
        assertThat(parse(text.toString()).option("host").orElseThrow().split(",", -1))
            .doesNotContain("");
      } catch (PgException e) {
        assertThat(e.sqlState()).as("%s", text).isIn("22023", "0A000");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgresql://h/shop&user=app&password=hunter2",
        "postgresql://h/shop;user=app;password=hunter2",
        "postgres://h;Password=hunter2/shop",
        "postgresql://h/shop:password=hunter2",
        "host=h dbname=shop&password=hunter2",
        "host=h user=app,password=hunter2",
        "postgresql://h&password=hunter2@x/shop",
        "postgresql://h/shop;pwd=hunter2?sslmode=disable",
        "postgresql://h/shop?user=app;password=hunter2",
        "jdbc:postgresql://h:5432/shop&user=app&password=hunter2",
        "jdbc:postgresql://h/shop?user=app;password=hunter2",
        "jdbc:postgresql://h/shop?ApplicationName=a?password=hunter2"
      })
  void optionsAfterTheWrongSeparatorAreRefusedUnseen(String text) {
    assertThat(refusal(text)).hasMessageContaining("&").hasMessageNotContaining("hunter2");
  }

  @Test
  void aNameOrAPasswordMayStillHoldASeparator() {
    assertThat(parse("postgresql://h/r&d").option("dbname")).contains("r&d");
    assertThat(parse("postgresql://h/a%26user%3Db").option("dbname")).contains("a&user=b");
    assertThat(parse("postgresql://u:a;user=b@h").option("password")).contains("a;user=b");
  }

  @ParameterizedTest
  @CsvSource({
    "loginTimeout=1.5, connect_timeout, 1500ms",
    "gssEncMode=allow, gssencmode, prefer",
    "gsslib=auto, gsslib, gssapi",
    "targetServerType=preferPrimary, target_session_attrs, prefer-primary"
  })
  void pgjdbcsOwnValuesAreTaken(String given, String option, String value) {
    assertThat(parse("jdbc:postgresql://h/d?" + given).option(option)).contains(value);
  }
}
