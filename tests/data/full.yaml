version: 1
domains:
  example.com:
    ttl: 1h
    dive:
      directives: [https-required]
      report-to: https://reports.example.com/dive
      keys:
        allowed-hash: [sha256, sha384]
    https:
      - alias: svc.example.com
      - name: svc
        target: www.example.com
        alpn: [h3, h2]
        port: 8443
        ipv4hint: 127.0.0.1
        ech: AEX+DQBBawAgACBRVO1kCb5b2znHUOTe+L42PHgEjBSNt4LD/qDNxffkAgAEAAEAAQASY2xvdWRmbGFyZS1lY2guY29tAAA=
      - name: api
        origin-port: 8443
        alt-svc: 'h3="www.example.com:8003"; ma=1800, h2=":8002"'
        format: httpssvc-02
    dka:
      host: dka.example.com
      alpn: [h2, h3]
    domainauth:
      - ttl-override: 30d
        service: 1.3.6.1.4.1.58708.1.1
        algorithm: rsa-pss-2048
        veraid: true
    dcv:
      - provider: foo
        token: 3419a7c1e0b84f5d9a6b2c7e83d206c4
        expiry: 2099-01-31
      - provider: acme
        delegate: 7f3a9c0d5e1b4a68b2c4d6e8f0a1b3c5.dcv.example.com
      - txt: google-site-verification=abc
