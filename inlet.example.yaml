# yaml-language-server: $schema=docs/inlet.schema.json
#
# An example of the project file. Copy it to inlet.yaml, edit it, and run:
#
#   inlet apply inlet.yaml --dry-run
#
# docs/reference/rules.md describes every key.
projects:
  shop:
    rate_limit: 20000
    ip: truncate
    rules:
      # An old app still sends this name.
      - rename: {event: order completed, to: Order Completed}
      # Noise, stopped with no new release of the clients.
      - drop: {event: [heartbeat, "debug_*"]}
      - drop: {where: {$environment: staging}}
      - sample: {event: GET /health, one_in: 100}
      # What must never be stored.
      - remove: {fields: [password, client.address]}
      - hash: {fields: [email]}
      - mask: {find: [card, email, secret, ip], except: [order_id]}
    plan:
      unplanned: flag
      invalid: reject
      events:
        Order Completed:
          type: object
          required: [total]
          properties:
            total: {type: number}
    # Send stored events on. `inlet apply` reads each secret from the environment.
    # forward:
    #   old-vendor: {to: segment, url: "https://api.segment.io", secret_from: SEGMENT_KEY}
