package io.pgwire.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads libpq's URI grammar: {@code
 * postgres[ql]://[user[:password]@][host][:port][,...][/dbname][?name=value&...]}.
 *
 * <p>A password with an unescaped delimiter spills into the parts after it. So errors name a part
 * without quoting it, and, unlike libpq, this refuses the shapes that such a spill produces before
 * a piece of the password can be taken for a host or a database and shown as one.
 */
final class UrlParser {
  private static final String ESCAPES = "in a password, write / as %2F, @ as %40 and & as %26";

  private static final Pattern MISPLACED_OPTION = Pattern.compile("[&;?,/#:] *(\\w+) *=");

  private final Map<String, String> values = new HashMap<>();
  private final String url;
  private int at;

  private UrlParser(String url) {
    this.url = url;
  }

  /** Returns the options that the URL sets. Their names are known; their values are unchecked. */
  static Map<String, String> parse(String url) {
    UrlParser parser = new UrlParser(url);
    parser.read();
    return parser.values;
  }

  private void read() {
    if (!skip("postgresql://") && !skip("postgres://")) {
      throw invalid("it must start with postgresql://, postgres:// or jdbc:postgresql://");
    }
    userInfo();
    int start = at;
    hosts();
    if (skip("/")) {
      setUnlessEmpty("dbname", until("?"));
    }
    refuseMisplacedOptions(url.substring(start, at), "the host or the database");
    if (url.substring(start, at).contains("@")) {
      throw invalid("the host or the database has an @, which must be written %40; " + ESCAPES);
    }
    if (skip("?")) {
      query();
    }
  }

  private void userInfo() {
    int start = at;
    String info = until("@/");
    if (!skip("@")) {
      at = start;
      return;
    }
    if (info.contains("?")
        && Pattern.compile("\\?([a-z_]+)=")
            .matcher(info)
            .results()
            .anyMatch(name -> OptionTable.has(name.group(1)))) {
      throw invalid("an @ in an option would end the user's name; write it as %40");
    }
    String[] parts = info.split(":", 2);
    refuseMisplacedOptions(parts[0], "the user's name");
    setUnlessEmpty("user", parts[0]);
    if (parts.length == 2) {
      setUnlessEmpty("password", parts[1]);
    }
  }

  private void hosts() {
    StringJoiner hosts = new StringJoiner(",");
    StringJoiner ports = new StringJoiner(",");
    do {
      hosts.add(skip("[") ? bracketedHost() : until(":/?,"));
      ports.add(skip(":") ? until("/?,") : "");
    } while (skip(","));
    setUnlessEmpty("host", hosts.toString());
    setUnlessEmpty("port", ports.toString());
  }

  private String bracketedHost() {
    String host = until("]");
    if (!skip("]") || host.isEmpty() || !atEndOr(":/?,")) {
      throw invalid("an IPv6 host must look like [::1] or [::1]:5432");
    }
    return host;
  }

  private void query() {
    boolean mayBeSecret = url.indexOf('@', at) >= 0;
    while (at < url.length()) {
      String[] pair = until("&").split("=", -1);
      skip("&");
      if (pair.length != 2) {
        throw invalid("each option must be name=value, with any other = as %3D and & as %26");
      }
      String name = decode(pair[0], "an option's name");
      if (name.equals("ssl") || name.equals("requiressl")) {
        legacySsl(name, decode(pair[1], name));
      } else if (name.equals("supa")) {
        // A mere tag on Supabase's URLs
      } else if (mayBeSecret && !OptionTable.has(name)) {
        throw OptionTable.unknown(name, OptionTable.HIDDEN);
      } else {
        mayBeSecret |= OptionTable.named(name).secret();
        values.put(name, decode(pair[1], name));
      }
    }
  }

  /**
   * Refuses options that follow the wrong separator. They would become part of a value that is
   * shown in logs, and a password with them.
   */
  static void refuseMisplacedOptions(String encoded, String part) {
    Matcher option = MISPLACED_OPTION.matcher(encoded);
    while (option.find()) {
      String name = option.group(1).toLowerCase(Locale.ROOT);
      if (OptionTable.has(name) || name.matches("pwd|pass(wd)?|uid|username|database(name)?")) {
        throw new PgException(
            "22023",
            "invalid connection string: "
                + part
                + " seems to hold options; in a URL, put ? before the first and & between them, and otherwise use spaces");
      }
    }
  }

  private void legacySsl(String name, String value) {
    switch (name + "=" + value) {
      case "ssl=true", "requiressl=1" -> values.putIfAbsent("sslmode", "require");
      case "requiressl=0" -> values.putIfAbsent("sslmode", "prefer");
      default -> throw invalid("option " + name + " cannot have this value; use sslmode");
    }
  }

  private void setUnlessEmpty(String name, String encoded) {
    if (!encoded.isEmpty()) {
      values.put(name, decode(encoded, name));
    }
  }

  private static String decode(String encoded, String part) {
    String text = encoded.contains(" ") ? encoded.replaceAll("^ +| +\\z", "") : encoded;
    if (text.contains(" ")) {
      throw invalid(part + " has a space; write it as %20");
    }
    return unescape(text, part);
  }

  /** Decodes percent-escapes as UTF-8. An error names the part, and never quotes it. */
  static String unescape(String text, String part) {
    StringBuilder decoded = new StringBuilder();
    ByteBuffer bytes = ByteBuffer.allocate(text.length() / 3);
    int i = 0;
    while (i < text.length()) {
      if (text.charAt(i) != '%') {
        decoded.append(text.charAt(i++));
        continue;
      }
      bytes.clear();
      for (; text.startsWith("%", i); i += 3) {
        bytes.put(escapedByte(text, i, part));
      }
      try {
        decoded.append(UTF_8.newDecoder().decode(bytes.flip()));
      } catch (CharacterCodingException e) {
        throw invalid(part + " has percent-escapes that are not UTF-8; write % itself as %25");
      }
    }
    return decoded.toString();
  }

  private static byte escapedByte(String text, int percent, String part) {
    if (percent + 2 >= text.length()
        || !HexFormat.isHexDigit(text.charAt(percent + 1))
        || !HexFormat.isHexDigit(text.charAt(percent + 2))) {
      throw invalid(part + " has a % without two hex digits; write % itself as %25");
    }
    return (byte) HexFormat.fromHexDigits(text, percent + 1, percent + 3);
  }

  private boolean skip(String text) {
    boolean found = url.startsWith(text, at);
    at += found ? text.length() : 0;
    return found;
  }

  private String until(String delimiters) {
    int start = at;
    while (!atEndOr(delimiters)) {
      at++;
    }
    return url.substring(start, at);
  }

  private boolean atEndOr(String delimiters) {
    return at == url.length() || delimiters.indexOf(url.charAt(at)) >= 0;
  }

  static PgException invalid(String problem) {
    return new PgException("22023", "invalid connection URL: " + problem);
  }
}
