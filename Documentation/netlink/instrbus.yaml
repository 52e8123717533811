# SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note
name: instrbus
protocol: genetlink
uapi-header: linux/instrbus_netlink.h
doc: The ports of the n_instrbus line discipline, their counters and their traffic.

attribute-sets:
  - name: instrbus
    attributes:
      - {name: pad, type: pad}
      - {name: port, type: u32, doc: N in /dev/instrbusN.}
      - {name: info, type: binary, doc: A struct instrbus_info.}
      - {name: address, type: u32, doc: A device's address.}
      - {name: counters, type: nest, nested-attributes: counter}
      - {name: protocol, type: u32, doc: An enum instrbus_protocol.}
      - {name: frame, type: binary, doc: A struct instrbus_frame.}
      - {name: payload, type: binary, doc: The frame's payload.}

  - name: counter
    doc: Counted since the port got its protocol and role.
    attributes:
      - {name: pad, type: pad}
      - name: requests
        type: u64
        doc: Requests sent, retries included; for a slave or a monitor, requests heard.
      - name: replies
        type: u64
        doc: Replies that were accepted, or that a slave sent.
      - name: refusals
        type: u64
        doc: Those of the replies that refuse their request.
      - name: timeouts
        type: u64
        doc: Attempts that nothing answered.
      - name: retries
        type: u64
        doc: Attempts after the first.
      - name: bad-checks
        type: u64
        doc: Frames that came damaged or cut short.
      - name: irregular
        type: u64
        doc: Intact frames that break the length rules or do not fit their request.
      - name: junk-bytes
        type: u64
        doc: Stray bytes between frames.
      - name: echoes
        type: u64
        doc: Our own frames, heard back.
      - name: collisions
        type: u64
        doc: Requests whose expected echo differed or never came.
      - name: late
        type: u64
        doc: Replies to requests that had ended.
      - name: doubtful
        type: u64
        doc: Replies that fitted, but may have been late ones.
      - name: foreign-requests
        type: u64
        doc: Another master's requests.
      - name: foreign-replies
        type: u64
        doc: Replies to no request that we know of.
      - name: line-busy
        type: u64
        doc: Requests given up because the line never fell silent.
      - name: stalls
        type: u64
        doc: Requests that the driver or flow control held back.
      - name: parity-errors
        type: u64
        doc: Characters with a wrong parity bit.
      - name: framing-errors
        type: u64
        doc: Characters without a stop bit.
      - name: breaks
        type: u64
        doc: Breaks that the driver reported.
      - name: overruns
        type: u64
        doc: Times that the receiver lost characters.
      - name: tx-bytes
        type: u64
        doc: Bytes handed to the driver.
      - name: rx-bytes
        type: u64
        doc: Bytes received.
      - name: response-total-us
        type: u64
        doc: The sum of the replies' response times.
      - name: response-min-us
        type: u64
        doc: The shortest of them.
      - name: response-max-us
        type: u64
        doc: The longest of them.
      - name: events
        type: u64
        doc: Frames that devices sent unasked.
      - name: xoffs
        type: u64
        doc: XOFF characters that stopped us.
      - name: relay-drops
        type: u64
        doc: Bytes that a ring node could not pass on.

operations:
  list:
    - name: port-get
      doc: A port's settings and counters. Fails with ENODEV if there is no such port.
      attribute-set: instrbus
      do:
        request:
          attributes: [port]
        reply: &port
          attributes: [port, info, counters]
      dump:
        reply: *port
    - name: port-add-ntf
      doc: A tty was attached.
      notify: port-get
      mcgrp: ports
    - name: port-change-ntf
      doc: A port's settings changed.
      notify: port-get
      mcgrp: ports
    - name: port-del-ntf
      doc: A port was detached, or hung up.
      notify: port-get
      mcgrp: ports
    - name: device-get
      doc: The counters of each address that has any, on every port.
      attribute-set: instrbus
      dump:
        reply:
          attributes: [port, address, counters]
    - name: frame-ntf
      doc: Something passed on a line. The frame's seq counts the port's traffic.
      attribute-set: instrbus
      mcgrp: traffic
      event:
        attributes: [port, protocol, frame, payload]

mcast-groups:
  list:
    - name: ports
    # Joining this one needs CAP_NET_ADMIN in the initial user namespace.
    - name: traffic
