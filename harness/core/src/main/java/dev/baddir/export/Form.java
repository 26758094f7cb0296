package dev.baddir.export;

/** The kinds of file that a finding can be exported as. */
public enum Form {
  /** A shell script. */
  SH,
  /** A C program for amd64 that includes no header. */
  C,
  /** A test for the {@code misc} folder of FreeBSD's stress2. */
  STRESS2,
  /** A test program for atf-sh(1), and so for Kyua. */
  ATF
}
