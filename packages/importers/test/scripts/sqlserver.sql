USE [Shop]
GO
SET ANSI_NULLS ON
GO
CREATE TYPE [dbo].[Name] FROM [nvarchar](50) NULL
GO
CREATE TABLE [dbo].[Order Details](
	[OrderID] [int] IDENTITY(1,1) NOT NULL,
	[Line]]No] [smallint] NOT NULL,
	[Note] [nvarchar](max) NULL,
	[Barcode] [dbo].[Name] NULL,
	[Price] [money] NOT NULL,
	[Shipped] [bit] NOT NULL,
	[Version] [timestamp] NOT NULL,
 CONSTRAINT [PK] PRIMARY KEY CLUSTERED
(
	[OrderID] ASC,
	[Line]]No] ASC
)WITH (PAD_INDEX = OFF) ON [PRIMARY],
UNIQUE NONCLUSTERED ([Barcode] ASC)
) ON [PRIMARY] TEXTIMAGE_ON [PRIMARY]
GO
IF OBJECT_ID(N'dbo.Orders') IS NULL BEGIN CREATE TABLE dbo.Orders (OrderID int PRIMARY KEY, At datetime2(7)) END
GO
ALTER TABLE [dbo].[Order Details] ADD  CONSTRAINT [DF]  DEFAULT ((0)) FOR [Price]
ALTER TABLE [dbo].[Order Details]  WITH NOCHECK ADD  CONSTRAINT [FK] FOREIGN KEY([OrderID])
REFERENCES [dbo].[Orders] ([OrderID])
GO
ALTER TABLE [dbo].[Order Details] CHECK CONSTRAINT [FK]
GO
ALTER TABLE [dbo].[Order Details]  WITH CHECK ADD  CONSTRAINT [CK] CHECK  (([Price]>=(0)))
GO
CREATE PROCEDURE dbo.Tidy AS
SELECT 1;
DROP TABLE dbo.Orders;
GO
EXEC sys.sp_addextendedproperty @name=N'MS_Description', @value=N'For one unit' , @level0type=N'SCHEMA',@level0name=N'dbo', @level1type=N'TABLE',@level1name=N'Order Details', @level2type=N'COLUMN',@level2name=N'Price'
GO
