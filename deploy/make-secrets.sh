#!/bin/sh
# Makes a certificate authority, the broker's certificate, passwords and tokens in a new folder.
# Needs openssl and mosquitto_passwd.   Usage: make-secrets.sh [FOLDER [BROKER'S HOST NAME]]
set -eu

folder=${1:-$(dirname "$0")/secrets}
host=${2:-mosquitto}
mkdir -m 700 "$folder"
cd "$folder"

certify() {
    name=$1
    shift
    openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 825 \
        -keyout "$name.key" -out "$name.pem" "$@"
}
certify ca -subj "/CN=dispatchd authority" -addext keyUsage=critical,keyCertSign
certify broker -subj "/CN=$host" -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE \
    -addext "subjectAltName=DNS:$host,DNS:localhost,IP:127.0.0.1"

for user in dispatchd-demo feed dispatcher viewer; do
    openssl rand -hex 16 >"$user.password"
    echo "$user:$(cat "$user.password")"
done >passwords
mosquitto_passwd -U passwords

for secret in view.token decide.token grafana.password; do
    openssl rand -hex 16 >"$secret"
done

# Each container reads its files as a user of its own. The folder keeps others out.
chmod 644 ./*
chmod 600 ca.key
