/*!40101 SET NAMES utf8mb4 */;
DROP TABLE IF EXISTS `orders`;
CREATE TABLE `orders` (
  `id` bigint unsigned NOT NULL AUTO_INCREMENT,
  `customer_id` int(11) NOT NULL,
  `key` varchar(300) CHARACTER SET latin1 COLLATE latin1_bin NOT NULL COMMENT 'The shop\'s own;\nnever reused',
  `state` enum('new','paid') DEFAULT NULL,
  `is_gift` tinyint(1) NOT NULL DEFAULT '0',
  `total` decimal(10,2) NOT NULL,
  `placed` datetime(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3) ON UPDATE CURRENT_TIMESTAMP(3),
  `extra` json DEFAULT NULL,
  PRIMARY KEY (`id`) USING BTREE,
  UNIQUE KEY `by_key` (`key`(100)),
  KEY `by_customer` (`customer_id`),
  FULLTEXT KEY `words` (`key`),
  CONSTRAINT `fk` FOREIGN KEY (`customer_id`) REFERENCES `customers` (`id`) ON DELETE SET NULL,
  CONSTRAINT `positive` CHECK ((`total` >= 0)),
  CONSTRAINT `named` CHECK ((`key` <> _utf8mb4'x'))
) ENGINE=InnoDB AUTO_INCREMENT=7 DEFAULT CHARSET=utf8mb4 COMMENT='One an order';
LOCK TABLES `orders` WRITE;
/*!40000 ALTER TABLE `orders` DISABLE KEYS */;
INSERT INTO `orders` VALUES (1,1,'it\'s; CREATE TABLE no (a int);',NULL,0,1.00,'2024-01-01',NULL);
UNLOCK TABLES;
# Don't mind this.
CREATE TABLE customers (id int NOT NULL, token binary(16) NOT NULL);
ALTER TABLE `customers` ADD PRIMARY KEY (`id`), ADD UNIQUE KEY `token` (`token`), ADD KEY `both` (`id`, `token`);
DELIMITER $$
CREATE DEFINER=`root`@`localhost` PROCEDURE `tidy`()
BEGIN
  IF 1 THEN DROP TABLE customers; END IF;
  CREATE TABLE scratch (a int);
END$$
DELIMITER ;
/*!50001 CREATE VIEW `recent` AS SELECT 1 AS `id`*/;
