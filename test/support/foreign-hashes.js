import { execFileSync } from "node:child_process";

/** A `$2y$` hash by Apache's htpasswd, at the least cost. */
export const htpasswd = (password) =>
  execFileSync("htpasswd", ["-niB", "-C", "4", "user"], { input: password, encoding: "utf8" }).trim().split(":")[1];

/** Published in test.php of Openwall's phpass, the library that WordPress used before 6.8. */
export const PHPASS = { password: "test12345", hash: "$P$9IQRaTwmfeRo7ud9Fh4E2PdI0S3r.L0" };

/** Published as the self-test of hashcat's mode 35500, for WordPress 6.8. */
export const WORDPRESS = {
  password: "hashcat",
  hash: "$wp$2y$10$lzlQrRRhLSjz486bA9CKHuZRPoKz4uviT251Sq/r5OzKUBbrXwnQW",
};
