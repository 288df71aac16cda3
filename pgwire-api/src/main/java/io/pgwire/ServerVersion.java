package io.pgwire;

/**
 * The version of a server. Release 18.7 is (18, 7), 9.6.24 is (9, 6), and 19beta1 is (19, 0).
 *
 * @param major the first number
 * @param minor the second number
 */
public record ServerVersion(int major, int minor) implements Comparable<ServerVersion> {
  @Override
  public int compareTo(ServerVersion other) {
    return major == other.major
        ? Integer.compare(minor, other.minor)
        : Integer.compare(major, other.major);
  }

  @Override
  public String toString() {
    return major + "." + minor;
  }
}
